Version 4
SymbolType CELL
RECTANGLE Normal -96 0 96 64
WINDOW 0 0 0 Bottom 2
WINDOW 3 0 64 Top 2
SYMATTR Prefix X
SYMATTR Value fhn
SYMATTR ModelFile fhn_ltspice.lib
PIN -96 32 LEFT 8
PINATTR PinName vm
PINATTR SpiceOrder 1
PIN 96 32 RIGHT 8
PINATTR PinName w
PINATTR SpiceOrder 2
