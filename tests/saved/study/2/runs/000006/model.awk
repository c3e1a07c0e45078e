BEGIN { if (0 > 0.85) exit 3; print "COST =", (0 - 0.3)^2 + (0.7123042903966224 - 0.7)^2 > "case.out" }
