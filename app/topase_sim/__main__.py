from topase_sim.cli import main

main()
