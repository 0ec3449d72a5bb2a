from pathlib import Path

CASES = Path(__file__).parent / "cases"
NETTING = (CASES / "netting.csv").read_text()
FLOW_BASED = (CASES / "flow-based.yaml").read_text()
NETTING_HEADER = "period,tso,import_mwh,export_mwh,import_price,export_price\n"

ZONES = """period,minutes,zone,tso,price,net_position
P1,60,A,TSO-A,30,900
P1,60,B,TSO-B,50,-300
P1,60,C,TSO-C,60,-600
"""
BORDERS = """period,from,to,ptdf_A,ptdf_B,ptdf_C
P1,A,B,0.3,-0.3,0
P1,A,C,0.55,0.3,0
P1,B,C,0.3,0.6,0
"""

PRICES = """period,product,zone,tso,price
2027-03-01 10:00,rr,A,North,40
2027-03-01 10:00,rr,B,South,60
"""
EXCHANGES = "period,product,from,to,mw\n2027-03-01 10:00,rr,A,B,100\n"
