from ictus.cli.app import main

main()
