"""Speed and memory, each beside a peer in the same run: `python -m benchmarks [NAME ...]`."""

from core.workflow.workers import keep_numpy_to_one_thread

keep_numpy_to_one_thread()  # as the command and the server do
