/// Names that C++ has other uses for. \
setup template {
    var double as "Jet_pt[1]", errno, event as "a \"b\" \\ ??/";
    flag new as "Jet_new[0]", EOF;
    param NAN;
    /// Ends in a trigraph ??/
    let given = binned(double, [0, 10, inf], [0.25, 0.5]);
    let linux = -(-NAN) - -1 * given;

    level L1 {
        item class { efficiency: linux, expected: !new }
        item class_ { prescale: 4 }
        item words { efficiency: 0.5, expected: EOF }
    }
    level HLT { item Bits; item __FILE__; item μ { prescale: 1 } }
    chain first = class -> Bits;
    chain second = class_ -> __FILE__;
    chain words -> μ;
    division { errno < 1 && event != 3 => first, else => second }
}
