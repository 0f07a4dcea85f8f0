import ast

from tools.translations import app_folders


def test_each_package_says_its_job():
    sources = {each.name: (each / "__init__.py").read_text("utf-8") for each in app_folders()}
    assert [name for name, text in sources.items() if not ast.get_docstring(ast.parse(text))] == []
