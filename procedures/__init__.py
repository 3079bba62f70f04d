"""The standard's procedures. They record raw readings and never judge the site."""
