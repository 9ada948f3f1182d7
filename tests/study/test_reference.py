from docs import make_reference


def test_the_reference_page_is_up_to_date():
    assert make_reference.PAGE.read_text(encoding="utf-8") == make_reference.page()
