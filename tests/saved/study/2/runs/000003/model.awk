BEGIN { if (0.375 > 0.85) exit 3; print "COST =", (0.375 - 0.3)^2 + (0.875 - 0.7)^2 > "case.out" }
