bush { ; every kind of command
  Angle 14
  Axiom ++++C2X
  X=F[+@.7<1X][!+@IQ2\20D/20MX]|>1|G
  F=FF
}
