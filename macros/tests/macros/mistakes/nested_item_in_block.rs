unprescale::compile! {
    setup s {
        item a { efficiency: 0.9 }
        objects muon { var pt; leg mu8; nested mu8, a; }
    }
}

fn main() {}
