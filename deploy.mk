# The image, the chart and the load benchmark. docs/operations.md describes them.

IMAGE ?= railweave:$(shell sed -n 's/^appVersion: //p' helm/railweave/Chart.yaml)
ENGINE ?= $(shell docker info > /dev/null 2>&1 && echo docker || echo buildah)
DEPLOYMENT_TOOLS ?= build/deployment-tools

.PHONY: image check-image test-deployment bench-load

image: ## Build the container image with Docker or Buildah; IMAGE=NAME:TAG names it
	$(ENGINE) build $(BUILD_ARGS) --tag $(IMAGE) .

check-image: image ## Build the image, and solve a case against the service running from it
	bash scripts/check_image.sh $(ENGINE) $(IMAGE)

# In a network of their own the tests can use the chart's real ports, and expose none of them.
test-deployment: $(DEV) warm ## Test the chart against a real Kubernetes API server (Debian, with micromamba)
	bash scripts/deployment_tools.sh $(DEPLOYMENT_TOOLS)
	PATH="$(abspath $(DEPLOYMENT_TOOLS))/bin:$$PATH" TEST_DEPLOYMENT=1 \
		bwrap --dev-bind / / --unshare-net --die-with-parent $(BIN)/python -m pytest tests/deployment $(PYTEST_ARGS)

bench-load: install ## Load the service with 1,000 mixed calls from 50 clients; LOAD_ARGS=--help
	$(BIN)/python -m benchmarks load $(LOAD_ARGS)
