unprescale::compile! {
    setup s {
        objects muon {
            var pt;
            leg mu8;
            leg mu22 { efficiency: { mu8 => 0.9, overall => 0.8 } }
        }
        item a;
    }
}

fn main() {}
