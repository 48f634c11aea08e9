unprescale::compile! {
    setup s {
        level L1 {
            objects muon { var pt; }
        }
    }
}

fn main() {}
