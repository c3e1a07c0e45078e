BEGIN { if ({a} > 0.85) exit 3; print "COST =", ({a} - 0.3)^2 + ({b} - 0.7)^2 > "case.out" }
