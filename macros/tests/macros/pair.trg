/// Two items that keep one event in two and one in four.
setup pair {
    item a { efficiency: 1, prescale: 2 }
    item b { efficiency: 1, prescale: 4 }
}
