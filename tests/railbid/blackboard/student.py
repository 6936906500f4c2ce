"""What a student does on a blackboard, and sees."""

PHONE, PROJECTOR = {"width": 360, "height": 740}, {"width": 1024, "height": 768}


def go(page, mode):
    page.get_by_role("tab", name=mode).click()


def press(page, name):
    page.locator("#panel").get_by_role("button", name=name).click()


def status(page):
    return " ".join(page.get_by_role("status").inner_text().split())
