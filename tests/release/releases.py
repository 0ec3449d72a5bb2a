from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
