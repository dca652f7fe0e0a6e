# Builds each wheel on a real machine of its kind, and tests it there. This has not run yet.
name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {machine: ubuntu-24.04, platform: manylinux_2_27_x86_64}
          - {machine: ubuntu-24.04-arm, platform: manylinux_2_27_aarch64}
          - {machine: windows-2025, platform: win_amd64}
          - {machine: macos-15, platform: macosx_11_0_arm64}
    runs-on: ${{ matrix.machine }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - run: .ci/wheels ${{ matrix.platform }}
      - uses: actions/upload-artifact@v4
        with: {name: "${{ matrix.platform }}", path: dist/*.whl}

      - name: Build from source, and find the kernels
        run: |
          python -m pip install .
          python -P -c "import jaxmoea; assert jaxmoea.kernels_in_use() != 'plain'"

      - uses: actions/setup-python@v5
        with: {python-version: "3.13"}
      - name: Test the wheel on another Python, without the source
        run: |
          python -m pip install dist/*.whl pytest pytest-xdist hypothesis openpyxl
          rm -rf jaxmoea pipelines conf
          python -m pytest -q -n 2 @tests/platforms/chosen.txt
