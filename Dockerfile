# Any Debian image with Python 3.11 or later will do. Name one by its digest for a repeatable build.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
RUN apt-get update && apt-get install --yes --no-install-recommends tini
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PATH=/opt/railweave/bin:$PATH
WORKDIR /source
COPY requirements/service.txt ./
RUN python3 -m venv /opt/railweave \
    && pip install --quiet --require-hashes --only-binary :all: --requirement service.txt
COPY pyproject.toml README.md LICENSE* ./
COPY client client
COPY service service
RUN pip install --quiet --no-deps . && pip check && pip uninstall --quiet --yes pip setuptools

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="Railweave" \
      org.opencontainers.image.description="Railway scheduling over gRPC"
COPY --from=build /usr/bin/tini /usr/bin/tini
COPY --from=build /opt/railweave /opt/railweave
# Code compiled for the builder's own CPU would be compiled again at each start on any other.
ENV PATH=/opt/railweave/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    RAILWEAVE_CACHE_DIR=/var/cache/railweave \
    RAILWEAVE_LISTEN=0.0.0.0:50051 \
    RAILWEAVE_METRICS_LISTEN=0.0.0.0:9464
# Compiles the search, and the parts of the standard library that the server imports.
RUN python3 -c "from railweave_service.kernels import warm_up; warm_up()" \
    && railweave serve --help > /dev/null
USER 10001:10001
EXPOSE 50051 9464
# As PID 1 Python would ignore a SIGTERM that comes while it loads, and would not collect orphaned workers.
ENTRYPOINT ["tini", "-s", "--", "railweave"]
CMD ["serve"]
