Version 4
SymbolType CELL
RECTANGLE Normal -96 0 96 96
WINDOW 0 0 0 Bottom 2
WINDOW 3 0 96 Top 2
SYMATTR Prefix X
SYMATTR Value hh_network
SYMATTR ModelFile hh_network_ltspice.lib
PIN -96 32 LEFT 8
PINATTR PinName vm
PINATTR SpiceOrder 1
PIN -96 64 LEFT 8
PINATTR PinName vm2
PINATTR SpiceOrder 2
PIN 96 32 RIGHT 8
PINATTR PinName vm3
PINATTR SpiceOrder 3
