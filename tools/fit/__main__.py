import argparse
from pathlib import Path

from ambula.analysis.sensors.lower_back.model import SHIPPED, save_model
from tools.fit.examples import FOLDERS
from tools.fit.fitting import Fitter

parser = argparse.ArgumentParser(prog="python -m tools.fit", description="Refit the lower back's model.")
parser.add_argument("data", type=Path, metavar="DATA_FOLDER", help="the public recordings")
data = parser.parse_args().data
if absent := [name for name in FOLDERS if not (data / name).is_dir()]:
    parser.error(f"{data} lacks {', '.join(absent)}")
save_model(SHIPPED, Fitter(data).fit())
print(f"Saved {SHIPPED}.")
