from railweave_service.domain.findings import Code

CapacityCode = Code
