from calts_bench.cli import main

main()
