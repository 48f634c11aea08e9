unprescale::compile! {
    setup s {
        objects muon { var pt; leg mu8; leg mu22; }
        item a { efficiency: { has(mu8) => 0.9, overall => 0.8 } }
    }
}

fn main() {}
