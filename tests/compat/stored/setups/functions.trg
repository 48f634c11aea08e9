// Every function and operator, `overall`, and an item that is not stored. It needs no run table.
setup functions {
    var x;
    let smooth = 0.1 * (exp(-x) + ln(1 + x) + sqrt(x) + abs(x - 1) + erf(x) + tanh(x));
    let bounded = clamp(min(x, 0.9) * max(x, 0.5) + pow(x, 2) / 1_0, 5e-2, 0.95);
    let cut = (x >= 0.5) == true && x != nan || x <= -inf || false;

    level first { item seed { efficiency: bounded, prescale: 1.5, stored: false } item other { efficiency: 0.9, prescale: 1 } }
    level second {
        item a { efficiency: 0.8, prescale: 2 }
        item b { efficiency: { raw(a) => 0.9, overall => 0.85 }, prescale: 3 }
        item c { efficiency: if cut { smooth } else if x < 0.2 { 0.3 } else { 0.5 }, prescale: 1 }
    }
    chain seed -> a;
    chain other -> (b || c);
}
