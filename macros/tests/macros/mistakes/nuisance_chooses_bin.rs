unprescale::compile! {
    setup s {
        var pt;
        nuisance scale;
        let shifted = pt * (1 + 0.01 * scale);
        item a { efficiency: binned(shifted, [0, 20, 50], [0.8, 0.9]) }
    }
}

fn main() {}
