from focusinv.cli import main

main()
