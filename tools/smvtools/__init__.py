"""Tools that put SMV models to both Ternion and NuSMV."""
