"""Measures how soon the page's server answers, beside `render`. The arguments are the program and some jobs."""

import json
import pathlib
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request

SIZE = {"set": ["image.width=1280", "image.height=720", "image.samples=1"]}


def draw(address, job, steps, most=2):
    """Returns the new job, and the seconds after which each picture had come."""
    host, token = address.split("#")
    body = json.dumps({"job": job, "steps": steps}).encode()
    start, times = time.monotonic(), []
    with urllib.request.urlopen(urllib.request.Request(host + "draw", body, {"X-Token": token})) as answer:
        while len(times) < most and (line := answer.readline()):
            message = json.loads(line.strip() or "{}")
            job = message.get("job", job)
            if answer.read(message.get("png", 0)):
                times.append(time.monotonic() - start)
    return job, times


def measure(program, address, path, folder):
    job = draw(address, path.read_text(), [SIZE])[0]
    rounds = []
    for _ in range(5):
        job, (first, full) = draw(address, job, [{"x": 650, "y": 364, "zoom": 1.1}])
        pathlib.Path(folder, "a.toml").write_text(job)
        start = time.monotonic()
        subprocess.run([program, "render", "a.toml", "--restart", "--quiet"], cwd=folder, check=True)
        rounds.append((first, full / (time.monotonic() - start)))
    colors = [draw(address, job, [{"set": [f"color.offset=0.{k}"]}])[1][-1] for k in range(1, 6)]
    first, ratio = map(statistics.median, zip(*rounds))
    print(f"| {path.stem}: a first picture; the full one; new colours | {1000 * first:.0f} ms; {ratio:.2f} times "
          f"render's time; {1000 * colors[0]:.0f} ms at first, then {1000 * statistics.median(colors):.0f} ms |")


def main(program, *jobs):
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "explore", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                for job in jobs:
                    measure(program, address, pathlib.Path(job), folder)
                for count in (100, 1000):
                    for k in range(count):
                        draw(address, "fractal.type = 'mandelbrot'", [SIZE, {"x": k % 999, "y": 9, "zoom": 2}], 1)
                    pages = int(pathlib.Path(f"/proc/{server.pid}/statm").read_text().split()[1])
                    print(f"| The server after {count} more gestures that were called off | {pages / 244:.0f} MB |")
            finally:
                server.terminate()


main(*sys.argv[1:])
