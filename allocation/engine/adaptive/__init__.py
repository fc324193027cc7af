"""The adaptive policy: place an ad when its revenue covers the value of what it uses up."""
