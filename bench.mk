# docs/benchmarks.md gives the method. `python -m benchmarks timetabling --help` lists what BENCH_ARGS takes.

CASES ?= express-020 mixed-single-050
BENCH_SECONDS ?= 10

.PHONY: bench bench-quick figures

bench: $(DEV) warm ## Measure Railweave beside its last release and its baselines (about two hours)
	$(BIN)/python -m benchmarks timetabling $(BENCH_ARGS)

bench-quick: $(DEV) warm ## The comparison alone, with one seed and equal time: CASES="..." BENCH_SECONDS=10
	$(BIN)/python -m benchmarks timetabling --out build/bench-quick --parts compare --cases $(CASES) --seeds 1 \
		--seconds $(BENCH_SECONDS) --baseline-seconds $(BENCH_SECONDS) $(BENCH_ARGS)

figures: $(DEV) warm ## Measure every figure in the docs and write it there (about four hours), or ONLY="links gtfs"
	$(BIN)/python -m benchmarks all $(ONLY)
