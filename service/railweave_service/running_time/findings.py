from railweave_service.domain.findings import Code

RunningTimeCode = Code
