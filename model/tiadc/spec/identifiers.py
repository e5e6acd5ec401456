"""Which names a Verilog module may have."""

import re

# IEEE 1800, since simulators read the core as SystemVerilog too.
_KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind
bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config
const constraint context continue cover covergroup coverpoint cross deassign default defparam design disable
dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup
endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask
enum event eventually expect export extends extern final first_match for force foreach forever fork forkjoin
function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import
incdir include initial inout input inside instance int integer interconnect interface intersect join join_any
join_none large let liblist library local localparam logic longint macromodule matches medium modport module
nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup
pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg
reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime
s_until s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve specify
specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on
table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior
trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void
wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor bool wone wreal
"""
# Verilator cannot build a top module that shares its name with a port.
_PORTS = re.compile(r"clk|rst|(skew|gain|offset)(_acc)?|flags|(ctl|s_axis|m_axis|s_axil)_.*")
KEYWORDS = frozenset(_KEYWORDS.split())
_VERILATORS = ("std", "TOP")  # its built-in package, and its wrapper around the top module
_SHAPE = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
MAX_LENGTH = 48


def check_module_name(name: str) -> str:
    """Two underscores in a row are kept for submodules, so that two cores never share a module."""
    if not _SHAPE.fullmatch(name) or len(name) > MAX_LENGTH:
        raise ValueError(
            f"must be a Verilog identifier of up to {MAX_LENGTH} characters: a letter first, "
            "then letters and digits, with single underscores between them"
        )
    if name in KEYWORDS:
        raise ValueError("is a Verilog keyword: choose another identifier")
    if _PORTS.fullmatch(name):
        raise ValueError("is the name of one of the core's ports: choose another identifier")
    if name in _VERILATORS:
        raise ValueError("is a name that Verilator keeps for itself: choose another identifier")
    return name
