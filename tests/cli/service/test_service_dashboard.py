"""The dashboard, in Chromium."""

import os
from pathlib import Path

import pytest
from browser import browser, errors
from media import overwrite_bytes, packets, video
from originals import by_leica, flat
from service import Node, clip, eventually, held, release, stand_in
from service import start_fixture as start_fixture

webdriver = pytest.importorskip("selenium.webdriver")
Keys = webdriver.Keys
NAME = "<img src=x onerror=document.title='forged'>"
LONG_NAME = NAME + "long" * 20


@pytest.fixture(scope="module")
def page():
    with browser() as driver:
        yield driver


def text_of(page, selector):
    return page.execute_script(
        "return document.querySelector(arguments[0])?.innerText || ''", selector
    )


def shows(page, selector, words):
    eventually(lambda: words in text_of(page, selector), f"'{words}' in {selector}")


def press(page, *keys):
    webdriver.ActionChains(page).send_keys(*keys).perform()


def tab_to(page, selector):
    for _ in range(80):
        if page.execute_script("return document.activeElement.matches(arguments[0])", selector):
            return
        press(page, Keys.TAB)
    pytest.fail(f"the keyboard cannot reach {selector}")


def test_a_job_from_sign_in_to_report_by_keyboard_alone(start, page):
    clip(f"media/{NAME}.mov")
    node = start(Node, program=stand_in("hold"), environment={"RUSHES_TOKEN": "sesame"})
    page.get(node.url)
    eventually(lambda: page.switch_to.active_element.get_attribute("id") == "token")
    press(page, "wrong", Keys.ENTER)
    shows(page, "#sign-in-error", "not this node’s token")
    press(page, "sesame", Keys.ENTER)
    shows(page, "#connection", "Live")

    tab_to(page, "#new-job")
    press(page, Keys.ENTER, "absent.mov", Keys.ENTER)
    shows(page, "#submit-error", "There is no file or folder")
    press(page, *[Keys.BACKSPACE] * 10, f"{NAME}.mov")
    shows(page, "#common", "codec")
    tab_to(page, "[name=codec]")
    press(page, "prores-lt")
    tab_to(page, "#submit summary")
    press(page, Keys.ENTER)
    page.find_element("name", "report").send_keys("day.html", Keys.ENTER)
    shows(page, "#job-1", "25% · 48 fps · 2.0× real time")
    shows(page, "#nodes", "1 of 1 slot busy")
    errors(page)

    held()
    tab_to(page, "#job-1 .actions button")
    press(page, Keys.ENTER)
    shows(page, "#job-1 .state", "cancelled")
    release()
    press(page, Keys.SPACE)
    shows(page, "#job-1 .state", "done")
    tab_to(page, "#job-1 .toggle")
    press(page, Keys.ENTER)
    for words in (NAME, "llog / bt2020", "--from", "prores-lt"):
        shows(page, "#job-1 .clip", words)
    loaded = (
        "return [...document.querySelectorAll('#jobs img')].map(image => image.naturalWidth > 0)"
    )
    eventually(lambda: page.execute_script(loaded) == [True, True])
    assert page.title == "rushes"
    fetched = page.execute_script(
        "return performance.getEntriesByType('resource').map(each => each.name)"
    )
    assert all(url.startswith(node.url) for url in fetched)
    assert errors(page) == []

    dashboard = page.current_window_handle
    tab_to(page, "#job-1 .details button")
    press(page, Keys.ENTER)
    page.switch_to.window(eventually(lambda: set(page.window_handles) - {dashboard}).pop())
    shows(page, "body", NAME)
    page.close()
    page.switch_to.window(dashboard)


def test_errors_paging_and_reconnecting_on_a_phone(start, page):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    node = start(Node, "--jobs", "0")
    Path(f"media/{LONG_NAME}.mov").write_text("not a clip")
    for _ in range(52):
        node.cancel(node.submit(f"{LONG_NAME}.mov"))
    page.get(node.url)
    shows(page, "#filters", "cancelled 52")
    shows(page, "#connection", "Live")
    assert len(page.find_elements("class name", "job")) == 50
    page.find_element("id", "older").click()
    shows(page, "#job-1", "cancelled")

    node.stop()
    shows(page, "#connection", "cannot be reached")
    node = start(Node, "--listen", node.url.removeprefix("http://"))
    error = node.ended(node.retry({"id": 52}), "failed")["error"]
    shows(page, "#job-52 .error", error)
    page.find_element("css selector", "#job-52 .toggle").click()
    shows(page, "#job-52 .clip", "failed")
    assert page.execute_script("return document.documentElement.scrollWidth") <= 360
    page.find_element("xpath", "//*[@id='filters']/button[starts-with(., 'failed')]").click()
    eventually(lambda: len(page.find_elements("class name", "job")) == 1)
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_damage_is_explained_and_a_daily_can_be_replaced(start, page):
    source = clip("media/a.mov")
    overwrite_bytes(source, packets(source)[1][0], bytes(64))
    node = start(Node)
    (hurt,) = node.ended(node.submit(source), "damaged")["clips"]
    node.ended(node.submit(source, {"size": "half"}), "failed")
    page.get(node.url)
    shows(page, "#job-1 .warning", "A source is damaged")
    page.find_element("css selector", "#job-1 .toggle").click()
    shows(page, "#job-1 .clip", hurt["damage"])
    page.find_element("xpath", "//*[@id='job-2']//button[.='Replace']").click()
    shows(page, "#job-2 .state", "damaged")
    assert video("out/a.mov")["width"] == 64


def test_one_click_answers_for_a_camera(start, page):
    node = start(Node, "--from=auto")
    for name in "ab":
        node.ended(node.submit(os.path.abspath(by_leica(flat(f"media/{name}.mov")))), "failed")
    page.get(node.url)
    shows(page, "#questions", "What did LEICA SL2-S record?")
    shows(page, "#questions", "2 clips held")
    page.find_element("xpath", "//*[@id='questions']//button[.='llog']").click()
    for job in (1, 2):
        shows(page, f"#job-{job} .state", "done")
    shows(page, "#answers", "LEICA SL2-S: llog")
