from importlib.metadata import version

from flask import Flask

app = Flask(__name__)


@app.get("/")
def index():
    return f"Hello from Flask {version('flask')}"


if __name__ == "__main__":
    print(app.test_client().get("/").text)
