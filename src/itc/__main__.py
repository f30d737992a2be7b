from itc.cli import main

main()
