"""Tests `fractalfarm explore` on its own server, and in headless Chromium. The argument is the program."""

import base64
import http.client
import io
import json
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
import unittest

from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

PROGRAM = os.path.abspath(sys.argv.pop(1))
SLOW_JOB = "fractal = { type = 'formula', script = 'z = 0 : z = z + 1, 1', iterations = 1e9 }"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)


class Served(unittest.TestCase):
    def setUp(self):
        self.outside = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.folder = self.outside / "served"
        self.folder.mkdir()
        self.server = self.enterContext(subprocess.Popen(
            [PROGRAM, "explore", "--no-browser"], cwd=self.folder, stdout=subprocess.PIPE, text=True))
        self.addCleanup(self.end_server)
        self.address = self.server.stdout.readline().strip()
        self.host, self.token = self.address.removeprefix("http://").split("/#")

    def end_server(self):
        self.server.terminate()
        self.assertEqual(self.server.wait(), 0)

    def send(self, what, body, **headers):
        connection = http.client.HTTPConnection(self.host)
        connection.request("POST", "/" + what, json.dumps(body), {"X-Token": self.token} | headers)
        return connection.getresponse()

    def ask(self, what, **body):
        return self.send(what, body).read().decode(errors="replace")


class Guards(Served):
    def test_only_its_user_gets_in(self):
        for header, value, status in [("X-Token", self.token, 200), ("X-Token", "", 401), ("Host", "example.test", 403),
                                      ("Origin", "http://example.test", 403), ("Content-Length", "99999999", 413)]:
            with self.send("runs", {}, **{header: value}) as response:
                self.assertEqual(response.status, status, header)

    def test_it_stays_in_its_folder(self):
        (self.outside / "a.map").write_text("1 2 3\n4 5 6\n")
        shutil.copy(self.outside / "a.map", self.folder)
        (self.folder / "link.map").symlink_to(self.outside / "a.map")
        (self.folder / "link.toml").symlink_to(self.outside / "new.toml")
        self.assertIn("Saved", self.ask("save", name="a", steps=[{"set": ["color.palette=a.map"]}]))
        for palette in ["../a.map", "link.map", self.outside / "a.map"]:
            steps = [{"set": [f"color.palette={palette}"]}]
            self.assertIn("outside the folder", self.ask("save", name="a", steps=steps))
        for name in ["../new", "link", "-x", ""]:
            self.assertIn("error", self.ask("save", name=name))
        self.assertIn("there is no run", self.ask("preview", output="../a.png"))
        self.assertFalse((self.outside / "new.toml").exists())

    def test_it_keeps_a_file_that_it_did_not_write(self):
        (self.folder / "mine.toml").write_text("my work")
        self.assertIn("error", self.ask("save", name="mine"))
        self.assertEqual((self.folder / "mine.toml").read_text(), "my work")

    def test_work_ends_with_its_page(self):
        def is_working():
            def ticks():
                return pathlib.Path(f"/proc/{self.server.pid}/stat").read_text().split()[13]

            before = ticks()
            time.sleep(0.5)
            return ticks() != before

        with self.send("draw", {"job": SLOW_JOB}):
            wait_until(is_working)
        wait_until(lambda: not is_working())

    def pictures(self, job, *steps):
        """The new job, and each picture's pixels."""
        pictures = []
        with self.send("draw", {"job": job, "steps": steps}) as response:
            while line := response.readline():
                message = json.loads(line.strip() or "{}")
                self.assertNotIn("error", message)
                job = message.get("job", job)
                if "png" in message:
                    pictures.append(Image.open(io.BytesIO(response.read(message["png"]))))
        return job, pictures

    def test_the_last_picture_is_that_of_render_whatever_was_kept(self):
        job = (pathlib.Path(__file__).parent.parent / "data/reference/deep-1e50.toml").read_text()
        for step, previews in [({"set": ["image.width=160", "image.height=90"]}, 1), ({"x": 70, "y": 30, "zoom": 3}, 1),
                               ({"set": ["color.palette=ember"]}, 0), ({"set": ["color.relief=1"]}, 0),
                               ({"set": ["color.method=stripes"]}, 0), ({"set": ["color.stripes=3"]}, 0)]:
            job, pictures = self.pictures(job, step)
            self.assertGreaterEqual(len(pictures), previews + 1)
            (self.folder / "a.toml").write_text(job)
            subprocess.run([PROGRAM, "render", "a.toml", "--quiet", "--restart"], cwd=self.folder, check=True)
            with Image.open(self.folder / "a.png") as rendered:
                self.assertTrue(pictures[-1].tobytes() == rendered.tobytes(), step)

    def test_a_render_is_stopped_and_resumed(self):
        def has_state(state):
            return lambda: f'"state":"{state}"' in self.ask("runs")

        said = self.ask("render", name="it's slow", width=3000, height=30000, samples=8, frames=1, steps=[{"set": [
            "view.center=-0.7435+0.1314i", "view.zoom=1000", "fractal.iterations=1e5"]}])
        try:
            self.assertEqual(json.loads(said)["said"], "fractalfarm render './it'\\''s slow.toml'")
            wait_until(lambda: has_state("running")() and '"share_done":0.0,' not in self.ask("runs"))
            self.ask("stop", output="it's slow.png")
            wait_until(has_state("stopped"))
            self.ask("resume", output="it's slow.png")
            wait_until(has_state("running"))
            self.ask("stop", output="it's slow.png")
            wait_until(has_state("stopped"))
            (self.folder / "it's slow.toml").unlink()
            self.assertIn("slow-resumed.toml", self.ask("resume", output="it's slow.png"))
            wait_until(has_state("running"))
        finally:
            self.ask("stop", output="it's slow.png")
        wait_until(has_state("stopped"))


class Page(Served):
    def setUp(self):
        super().setUp()
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                     "disable-component-update", "disable-sync", "window-size=800,640"]:
            options.add_argument("--" + flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        self.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.addCleanup(self.browser.quit)
        self.browser.get(self.address)
        self.wait_for("whole")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def wait_for(self, state):
        wait_until(lambda: self.find("#picture").get_attribute("data-state") in ("whole", "refused"))
        self.assertEqual(self.find("#picture").get_attribute("data-state"), state, self.find("#said").text)

    def type_in(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text)

    def depth(self):
        text = self.find("#depth").text
        return int(text[2:]) if text.startswith("1e") else 0

    def dive(self):
        """Goes along the real axis to the needle, where minibrots of short periods lie at every depth."""
        stage = self.find("#stage")
        view = tomllib.loads(self.find("#text").get_property("value"))["view"]
        pixels = (float(view["center"][0]) + 1.985) * float(view["zoom"]) * stage.size["height"] / 4
        ActionChains(self.browser).drag_and_drop_by_offset(stage, round(pixels), 0).perform()
        ActionChains(self.browser).scroll_from_origin(ScrollOrigin.from_element(stage), 0, -20).perform()
        stage.send_keys("+" * 6)
        self.wait_for("whole")
        view = tomllib.loads(self.find("#text").get_property("value"))["view"]
        self.assertAlmostEqual(float(view["center"][0]), -1.985, delta=0.01)
        stage.send_keys("+" * 55 + "m")
        self.wait_for("whole")
        self.assertGreaterEqual(self.depth(), 30)

    def job(self):
        self.wait_for("whole")
        return tomllib.loads(self.find("#text").get_property("value"))

    def test_two_fingers_zoom_and_turn(self):
        zoom = float(self.job()["view"]["zoom"])
        for kind, places in [("touchStart", [(300, 200), (399, 200)]), ("touchMove", [(300, 200), (300, 399)]),
                             ("touchEnd", [])]:
            points = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(places)]
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        wait_until(lambda: self.job()["view"]["rotate"] != 0)
        self.assertAlmostEqual(float(self.job()["view"]["zoom"]) / zoom, 2, places=3)
        self.assertAlmostEqual(abs(self.job()["view"]["rotate"]), 90, places=3)

    def test_layers_and_lights_have_controls(self):
        self.find("[data-panel=colours]").click()
        for name, typed in [("layers.add", ""), ("layers.0.method", "distance"), ("layers.0.opacity", "0.5"),
                            ("layers.add", ""), ("layers.1.raise", ""), ("lights.add", ""), ("lights.0.gloss", "2")]:
            if typed:
                self.type_in(f"[name='color.{name}']", typed + Keys.ENTER)
            else:
                self.find(f"[name='color.{name}']").click()
            self.wait_for("whole")
        self.assertEqual(self.job()["color"]["layers"], [{}, {"method": "distance", "opacity": 0.5}])
        self.assertEqual(self.job()["color"]["lights"], [{"gloss": 2}])
        self.find("[name='color.layers.0.remove']").click()
        self.assertEqual(len(self.job()["color"]["layers"]), 1)

    def test_from_the_whole_set_to_a_poster(self):
        self.dive()
        self.find("[data-panel=colours]").click()
        self.find("#looks [title=gold]").click()
        self.wait_for("whole")
        self.find("[data-panel=formula]").click()
        self.type_in("[name='fractal.formula']", "z^2 + sinn(c)" + Keys.ENTER)
        self.wait_for("refused")
        self.assertIn("column 7", self.find("[name='fractal.formula'] ~ .error").text)
        self.type_in("[name='fractal.formula']", "z*z + c" + Keys.ENTER)
        self.wait_for("whole")

        self.find("[data-panel=job]").click()
        self.find("#save").click()
        wait_until(lambda: self.find("#said").text == "Saved picture.toml")
        self.assertIn("z*z + c", (self.folder / "picture.toml").read_text())
        subprocess.run([PROGRAM, "render", "picture.toml", "--quiet"], cwd=self.folder, check=True)
        address = self.browser.execute_script("return document.getElementById('picture').toDataURL()")
        shown = Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))).convert("RGB")
        with Image.open(self.folder / "picture.png") as rendered:
            self.assertTrue(shown.tobytes() == rendered.tobytes())
        self.assertGreater(len(shown.getcolors(1 << 24)), 1000)

        self.find("[data-panel=render]").click()
        for name, value in [("name", "<img id=markup>"), ("width", "160"), ("height", "90")]:
            self.type_in(f"#order [name={name}]", value)
        self.find("#estimate").click()
        wait_until(self.find("#start").is_enabled)
        self.assertIn("estimated cost", self.find("#cost").text)
        self.find("#start").click()
        wait_until(lambda: "whole, 100%" in self.find("#runs").text)
        self.assertIn("<img id=markup>.png", self.find("#runs").text)
        self.assertEqual(self.browser.find_elements("css selector", "#markup"), [])

        (self.outside / "pack.par").write_text("one { type=mandel }\ntwo { type=newton }")
        self.find("[data-panel=job]").click()
        self.find("#file").send_keys(str(self.outside / "pack.par"))
        wait_until(lambda: "two" in self.find("#entries").text)
        self.find("#entries [title=two]").click()
        wait_until(lambda: self.depth() == 0)
        self.find("#back").click()
        wait_until(lambda: self.depth() >= 30)


if __name__ == "__main__":
    unittest.main()
