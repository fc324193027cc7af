import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the ssp command does; it counts only before numpy is imported
