"""Measures how soon the page's server answers, beside `render`. The arguments are the program and some jobs."""

import json
import pathlib
import re
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request

SIZE = {"set": ["image.width=1280", "image.height=720", "image.samples=1"]}


def draw(address, job, steps, until="whole"):
    """Returns the new job, and the seconds after which each picture had come. It hangs up after the first
    message with the key `until` set."""
    host, token = address.split("#")
    body = json.dumps({"job": job, "steps": steps}).encode()
    start, times, message = time.monotonic(), [], {}
    with urllib.request.urlopen(urllib.request.Request(host + "draw", body, {"X-Token": token})) as answer:
        while not message.get(until) and (line := answer.readline()):
            message = json.loads(line.strip() or "{}")
            job = message.get("job", job)
            if answer.read(message.get("png", 0)):
                times.append(time.monotonic() - start)
    return job, times


def measure(program, address, name, job, folder):
    job = draw(address, job, [SIZE])[0]
    rounds = []
    for k in range(1, 6):
        job, times = draw(address, job, [{"x": 650, "y": 364, "zoom": 1.1}])
        # This answer is read to its end, as a browser's is while its user looks at the picture.
        palette = draw(address, job, [{"set": [f"color.offset=0.{k}"]}], "end")[1][-1]
        lights = draw(address, job, [{"set": ["color.look=gold"]}])[1][-1]
        pathlib.Path(folder, "a.toml").write_text(job)
        start = time.monotonic()
        subprocess.run([program, "render", "a.toml", "--restart", "--quiet"], cwd=folder, check=True)
        rounds.append((times[0], times[-1] / (time.monotonic() - start), palette, lights))
    first, ratio, palette, lights = map(statistics.median, zip(*rounds))
    print(f"| {name}: a first picture; the full one; a new palette; a lit look | {1000 * first:.0f} ms; "
          f"{ratio:.2f} times render's time; {1000 * palette:.0f} ms; {1000 * lights:.0f} ms |")


def main(program, *jobs):
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "explore", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                for path in map(pathlib.Path, jobs):
                    # A view past 1e300 stands for the one at 1e300 with the same centre.
                    job = re.sub(r'zoom = "?[\d.]+e[3-9]\d\d"?', 'zoom = "1e300"', path.read_text(), flags=re.I)
                    measure(program, address, path.stem, job, folder)
                for count in (100, 1000):
                    for k in range(count):
                        steps = [SIZE, {"x": k % 999, "y": 9, "zoom": 2}]
                        draw(address, "fractal.type = 'mandelbrot'", steps, "png")
                    pages = int(pathlib.Path(f"/proc/{server.pid}/statm").read_text().split()[1])
                    print(f"| The server after {count} more gestures that were called off | {pages / 244:.0f} MB |")
            finally:
                server.terminate()


main(*sys.argv[1:])
