diversions: [{train: R2, via: [N]}]
