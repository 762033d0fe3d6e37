from tools.wiring.circuit import circuit_paths, load_circuit
from tools.wiring.drawing import draw

for path in circuit_paths():
    path.with_suffix(".svg").write_text(draw(load_circuit(path)), encoding="utf-8")
