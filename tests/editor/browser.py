"""Drives `evac edit` in Chromium, by mouse and keyboard alone."""

import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright


@contextmanager
def served(*arguments, folder):
    """The address of an editor, which Ctrl-C must then stop cleanly."""
    command = [sys.executable, "-m", "evac", "edit", *map(str, arguments), "--no-browser"]
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )
    try:
        yield process.stdout.readline().strip()
    finally:
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
        assert process.returncode == 0 and "Traceback" not in errors, errors


@contextmanager
def editor(*arguments, folder):
    """Fails if the page complains, or asks for anything from elsewhere."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (executable := next(found, None)):
        pytest.skip("needs Chromium on the PATH")
    with served(*arguments, folder=folder) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        page, faults = browser.new_page(viewport={"width": 1400, "height": 860}), []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda it: it.url.startswith(address) or faults.append(it.url))
        page.goto(address)
        yield Hand(page).wait()
        assert not faults


class Hand:
    """Points at places in metres, which it finds from the coordinates that the page shows."""

    def __init__(self, page):
        self.page = page

    def wait(self):
        expect(self.page.locator("body")).to_have_attribute("aria-busy", "false", timeout=120_000)
        return self

    def pixels(self, *points):
        corners, shown = np.array([[300, 200], [1000, 700]]), []
        for corner in corners.tolist():
            self.page.mouse.move(*corner)
            shown.append(re.findall(r"-?[\d.]+", self.page.inner_text("#pointer"))[-2:])
        first, last = np.array(shown, float)
        return (
            corners[0] + (np.array(points) - first) / (last - first) * (corners[1] - corners[0])
        ).tolist()

    def click(self, *points):
        for pixel in self.pixels(*points):
            self.page.mouse.click(*pixel)
        return self.wait()

    def drag(self, start, end):
        start, end = self.pixels(start, end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        return self.wait()

    def key(self, key):
        self.page.keyboard.press(key)
        return self.wait()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        return self.wait()

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).click(click_count=3)
        self.page.keyboard.type(str(text))
        return self.key("Tab")

    def run(self):
        """The number of people who got out, and their time."""
        self.press("Run")
        expect(self.page.locator("#cancel")).to_be_hidden(timeout=300_000)
        expect(self.page.locator("#outcome")).to_contain_text("are out after", timeout=300_000)
        people, time = re.findall(r"\d+\.?\d*", self.page.inner_text("#outcome"))[:2]
        return int(people), float(time)
