import os
import random
import signal

from cluster import search
from distributed import Client, LocalCluster

import bitsift


def test_a_cluster_that_loses_a_worker_finds_what_one_search_does(tmp_path):
    for seed, name in enumerate(["a.img", "b.img"]):
        (tmp_path / name).write_bytes(random.Random(seed).randbytes(4 << 20))
    pattern = bitsift.compile("1acf [0-40] f? <id:u8>", bits=True)
    paths = sorted(tmp_path.iterdir())
    expected = [(path, match) for path in paths for match in pattern.search_file(path)]

    workers = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **workers) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        matches = search(client, pattern, tmp_path, size=32 << 10)
        found = [next(matches)]
        os.kill(victim, signal.SIGTERM)
        found.extend(matches)
        assert victim not in client.run(os.getpid).values()
    assert len(expected) > 500
    assert found == expected
