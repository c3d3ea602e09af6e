# Tests on Linux, macOS and Windows. A tag, or a run by hand, also builds what a release ships.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

env:
  CARGO_INCREMENTAL: 0
  # The `rust-version` of Cargo.toml. A later clippy would bring lints of its own.
  RUSTUP_TOOLCHAIN: "1.95"

defaults:
  run:
    shell: bash

jobs:
  linux:
    name: Lints and all tests on Linux
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          # scripts/test-released compiles the programs of the last release.
          fetch-depth: 0
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sh .ci/run
      - name: Lint the library without its features
        run: cargo clippy --locked -p eigensweep -- -D warnings

  other:
    name: Tests on ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: cargo test --locked --workspace --exclude eigensweep-mpi --exclude eigensweep-bench
      - name: Test the Python package
        run: |
          python -m pip install --upgrade pip
          python -m pip install --group dev
          MATURIN_PEP517_ARGS="--profile dev --locked" python -m pip install --no-build-isolation .
          python -m pytest -q
      - name: Test C, C++ and Fortran
        if: runner.os == 'macOS'
        run: |
          brew install eigen gcc pkgconf
          scripts/test-c
      - name: Test C
        if: runner.os == 'Windows'
        run: |
          crate=crates/eigensweep-c
          clang -std=c99 "-I$crate/include" "$crate/examples/chain.c" \
            target/debug/deps/eigensweep_c.dll.lib -o target/debug/deps/chain.exe
          target/debug/deps/chain.exe

  release:
    name: Wheel and binaries for ${{ matrix.name }}
    if: startsWith(github.ref, 'refs/tags/') || github.event_name == 'workflow_dispatch'
    needs: [linux, other]
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86_64, os: ubuntu-22.04 }
          - { name: linux-aarch64, os: ubuntu-22.04-arm }
          - { name: macos-aarch64, os: macos-15 }
          - { name: windows-x86_64, os: windows-2025 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      TREE: eigensweep-${{ matrix.name }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build the command and its manual page
        run: |
          cargo install --locked --no-track --path crates/eigensweep-cli --root "$TREE" --target-dir target
          "$TREE/bin/eigensweep" solve model:laplace2d -k 3
          mkdir -p dist "$TREE/share/man/man1"
          "$TREE/bin/eigensweep" manual > "$TREE/share/man/man1/eigensweep.1"
          cp CHANGELOG.md LICENSE-APACHE LICENSE-MIT README.md "$TREE"
      - name: Build the C library
        if: runner.os != 'Windows'
        run: scripts/install-c "$TREE"
      - name: Build the C library for Windows
        if: runner.os == 'Windows'
        run: |
          cargo build --locked --release -p eigensweep-c
          mkdir "$TREE/include" "$TREE/lib"
          cp crates/eigensweep-c/include/* crates/eigensweep-c/fortran/* "$TREE/include"
          cp target/release/eigensweep_c.dll "$TREE/bin"
          cp target/release/eigensweep_c.dll.lib target/release/eigensweep_c.lib "$TREE/lib"
      - run: tar -czf "dist/$TREE.tar.gz" "$TREE"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist ${{ matrix.name == 'linux-x86_64' && '--sdist' || '' }}
          manylinux: 2_28
          rust-toolchain: ${{ env.RUSTUP_TOOLCHAIN }}
      - name: Use the wheel
        run: |
          python -m pip install dist/*.whl
          python crates/eigensweep-python/examples/ground_state.py
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist
          if-no-files-found: error
