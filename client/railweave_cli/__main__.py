from railweave_cli import main

main()
