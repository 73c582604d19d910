# Lock first, then build with the folder that holds the krait binary:
#
#   krait lock
#   docker build --build-context krait=../../dist --build-arg TORCH_BACKEND=cpu --tag service .
FROM python:3.12-slim AS build
COPY --from=krait krait /usr/local/bin/krait

# A build sees no GPU, so name the backend: `auto` would choose the CPU.
ARG TORCH_BACKEND=cpu
# The cache mount is another file system, where links cannot reach.
ENV UV_CACHE_DIR=/cache UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
WORKDIR /app

# The dependencies: this layer is built again only when one of these two files changes.
COPY pyproject.toml uv.lock ./
RUN --mount=type=cache,target=/cache \
    krait sync --frozen --no-install-project --no-dev --compile-bytecode --torch-backend $TORCH_BACKEND

# The project itself. `--locked` fails the build if the lock is out of date.
COPY src src
RUN --mount=type=cache,target=/cache \
    krait sync --locked --no-editable --no-dev --compile-bytecode --torch-backend $TORCH_BACKEND

# The image that runs holds the environment alone: no krait, no cache and no sources.
FROM python:3.12-slim
COPY --from=build /app/.venv /app/.venv
ENV PATH=/app/.venv/bin:$PATH
CMD ["service"]
