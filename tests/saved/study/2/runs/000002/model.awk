BEGIN { if (0.875 > 0.85) exit 3; print "COST =", (0.875 - 0.3)^2 + (0.625 - 0.7)^2 > "case.out" }
