from warp.cli.main import main

main(prog_name="warp")
