# tiadc at 125 MHz, which is 250 MS/s.
# For the core as the top level, or out of context. In a larger design, constrain the clock at its source.
# Every port is synchronous to clk, and there are no false or multicycle paths.
create_clock -name clk -period 8.0000 [get_ports clk]
