"""Routes for electric vans that recharge on the way (docs/routing.md). It knows no map and no plan."""
