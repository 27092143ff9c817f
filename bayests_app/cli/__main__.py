from bayests_app.cli import main

if __name__ == "__main__":  # the workers of a batch import this file too
    raise SystemExit(main())
