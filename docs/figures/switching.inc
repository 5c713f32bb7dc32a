## The twin of sleep

From `twin_switching`, on N2 of DREAMS 1–4 and the DYNAM-O night. The model was chosen on these.
