BEGIN { if (0.625 > 0.85) exit 3; print "COST =", (0.625 - 0.3)^2 + (0.125 - 0.7)^2 > "case.out" }
