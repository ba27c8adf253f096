# docs/benchmarks.md gives the method. `python -m benchmarks run --help` lists what BENCH_ARGS takes.

CASES ?= express-020 mixed-single-050
BENCH_SECONDS ?= 10

.PHONY: bench bench-quick bench-docs joint-planning-docs gtfs-docs running-time-docs capacity-docs study-docs train-formation-docs links-docs

bench: $(DEV) warm ## Measure Railweave beside its baselines (about an hour)
	$(BIN)/python -m benchmarks run $(BENCH_ARGS)

bench-quick: $(DEV) warm ## The comparison alone, with one seed and equal time: CASES="..." BENCH_SECONDS=10
	$(BIN)/python -m benchmarks run --out build/bench-quick --parts compare --cases $(CASES) --seeds 1 \
		--seconds $(BENCH_SECONDS) --baseline-seconds $(BENCH_SECONDS) $(BENCH_ARGS)

bench-docs: | $(DEV) ## Write the figures of `make bench` into docs/benchmarks.md
	$(BIN)/python -m benchmarks publish

joint-planning-docs: warm ## Measure what joint planning gains, and write it into docs/joint-planning.md
	@mkdir -p build
	$(BIN)/python examples/joint-planning/joint_vs_sequential.py > build/joint-planning.md
	$(BIN)/python -m benchmarks.pages docs/joint-planning.md gains build/joint-planning.md

gtfs-docs: $(DEV) warm ## Import and solve the feeds in RAILWEAVE_OUTSIDE_DATA, and write the figures into docs/gtfs.md
	$(BIN)/python -m benchmarks.imports --publish

running-time-docs: $(DEV) ## Measure the simulation, with RAILWEAVE_OUTSIDE_DATA, and write the figures into docs/running-times.md
	$(BIN)/python -m benchmarks.running_time --publish

.PHONY: replanning-docs
replanning-docs: $(DEV) warm ## Measure re-planning, with RAILWEAVE_OUTSIDE_DATA, and write the figures into docs/replanning.md
	$(BIN)/python -m benchmarks.replanning --publish

capacity-docs: $(DEV) warm ## Measure the capacity calls, with RAILWEAVE_OUTSIDE_DATA, and write the figures into docs/capacity.md
	$(BIN)/python -m benchmarks.capacity --publish

study-docs: $(DEV) warm ## Search the tours of Ertem & Keskin Özcan, and write the tables into docs/studies.md
	$(BIN)/python -m benchmarks.ertem --publish

.PHONY: explanations-docs
explanations-docs: $(DEV) warm ## Measure how soon a clash is proved and explained, and write it into docs/explanations.md
	$(BIN)/python -m benchmarks.explanations --publish

links-docs: $(DEV) warm ## Solve a corridor with and without links, and write the figures into docs/links.md
	$(BIN)/python -m benchmarks.links --publish

train-formation-docs: $(DEV) warm ## Plan wagon networks, with RAILWEAVE_OUTSIDE_DATA, and write the figures into docs/train-formation-model.md
	$(BIN)/python -m benchmarks.train_formation --publish
