from followback.cli.main import main

main()
