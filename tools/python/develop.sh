# Source this from the repository's root. It enters a virtual environment that holds the development tools and an
# unoptimised build of the package, and makes or updates it first.

environment=$PWD/target/python
if ! cmp -s tools/python/requirements-dev.txt "$environment/requirements-dev.txt"; then
    "${PYTHON:-python3}" -m venv --clear "$environment" &&
        "$environment/bin/pip" install --quiet --disable-pip-version-check --no-compile \
            --requirement tools/python/requirements-dev.txt &&
        cp tools/python/requirements-dev.txt "$environment" || return
fi
source "$environment/bin/activate"
unset environment
maturin develop --quiet --locked --manifest-path tools/python/Cargo.toml
