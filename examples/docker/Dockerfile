# `krait image build` needs no Dockerfile. This one is for an install that must run in the image. Lock first, then build
# with the folder that holds the krait binary:
#
#   krait lock
#   docker build --build-context krait=../../dist --build-arg TORCH_BACKEND=cpu --tag service .
ARG BASE=python:3.12-slim

# The lock without the project's own version, so that a new version alone does not install the dependencies again.
FROM $BASE AS lock
WORKDIR /app
COPY uv.lock ./
RUN sed -i '/^name = "service"$/{n;s/^version = .*/version = "0"/;}' uv.lock

FROM $BASE AS build
COPY --from=krait krait /usr/local/bin/krait

# A build sees no GPU, so name the backend: `auto` would choose the CPU.
ARG TORCH_BACKEND=cpu
# The cache mount is another file system, where links cannot reach.
ENV UV_CACHE_DIR=/cache UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
WORKDIR /app

# The dependencies: this layer is built again only when they change.
COPY --from=lock /app/uv.lock ./
RUN --mount=type=cache,target=/cache \
    krait sync --frozen --no-install-project --no-dev --compile-bytecode --torch-backend $TORCH_BACKEND

# The project itself. `--locked` fails the build if the lock is out of date. The installer's notes on where the project
# came from hold file times, so leaving them out gives every build the same bytes.
COPY pyproject.toml uv.lock ./
COPY src src
RUN --mount=type=cache,target=/cache \
    UV_NO_INSTALLER_METADATA=1 \
    krait sync --locked --no-editable --no-dev --compile-bytecode --torch-backend $TORCH_BACKEND

# The image that runs holds the environment alone: no krait, no cache and no sources.
FROM $BASE
COPY --from=build /app/.venv /app/.venv
ENV PATH=/app/.venv/bin:$PATH
CMD ["service"]
