#!/usr/bin/env bash
set -euo pipefail
python -m pip install --constraint envs/requirements.txt --editable ".[workflow]"
