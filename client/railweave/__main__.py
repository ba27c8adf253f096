from railweave_launcher import main

main()
