from railweave_service.domain.findings import Code

TrainFormationCode = Code
