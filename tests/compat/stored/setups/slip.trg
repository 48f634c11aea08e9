/// It compiles, with a warning: the second arm never applies.
setup slip {
    item a { efficiency: 0.5, prescale: 1 }
    item b { efficiency: { raw(a) => 0.9, raw(a) => 0.8, else => 0.1 }, prescale: 1 }
}
