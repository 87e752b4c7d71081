Wave(XAXIS) { ; a comment
  z = pixel, k = k + 1 :
  if (whitesq), z = fn1(z) * p1 + pixel, else, z = sqr(z) / (1,2) + k * 1e-9, endif
  |z| <= 4 && lastsqr < 9
}
