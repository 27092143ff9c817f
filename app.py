"""`panel serve app.py --address 127.0.0.1` shows the dashboard, as `bayests serve` does."""

from bayests_app.dashboard.session import new_page

new_page().servable(title="BayesTS")
