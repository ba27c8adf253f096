from railweave_service.domain.findings import Code

FleetCode = Code
