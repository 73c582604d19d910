import type { Row } from "./rows.ts";
import { pyproject } from "./synthetic.ts";

const TARGET = "--python-version 3.12 --python-platform x86_64-manylinux_2_34";
const remove = ["../cache", "../function.zip", "../packages"];

/** A zip for AWS Lambda, beside an install into a folder that is then zipped. */
export const LAMBDA_ROW: Row = {
  name: "lambda",
  title: "Cold `bundle --format lambda`, pandas, pyarrow and boto3",
  factor: 0.25,
  megabytes: 300,
  files: { "pyproject.toml": pyproject("bench", ["pandas", "pyarrow", "boto3"]) },
  cases: {
    krait: {
      setup: ["krait lock"],
      remove,
      command: `krait bundle --frozen --format lambda ${TARGET} -o ../function.zip`,
    },
    uv: {
      setup: ["uv export --quiet --output-file pins.txt"],
      remove,
      command: `uv pip install ${TARGET} --target ../packages --requirement pins.txt`,
      after: "zip -qr ../function.zip ../packages",
    },
  },
};
