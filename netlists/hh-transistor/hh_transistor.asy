Version 4
SymbolType CELL
RECTANGLE Normal -96 0 96 128
WINDOW 0 0 0 Bottom 2
WINDOW 3 0 128 Top 2
SYMATTR Prefix X
SYMATTR Value hh_transistor
SYMATTR ModelFile hh_transistor_ltspice.lib
PIN -96 32 LEFT 8
PINATTR PinName vm
PINATTR SpiceOrder 1
PIN -96 64 LEFT 8
PINATTR PinName vn
PINATTR SpiceOrder 2
PIN -96 96 LEFT 8
PINATTR PinName ena
PINATTR SpiceOrder 3
PIN 96 32 RIGHT 8
PINATTR PinName ek
PINATTR SpiceOrder 4
PIN 96 64 RIGHT 8
PINATTR PinName com
PINATTR SpiceOrder 5
