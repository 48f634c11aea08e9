setup mistake { item a { efficiency: undeclared } }
