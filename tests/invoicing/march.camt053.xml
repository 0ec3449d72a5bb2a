<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">
  <BkToCstmrStmt>
    <GrpHdr><MsgId>EXAMPLE-1</MsgId><CreDtTm>2027-03-11T06:00:00+01:00</CreDtTm></GrpHdr>
    <Stmt>
      <Id>2027-049</Id>
      <CreDtTm>2027-03-11T06:00:00+01:00</CreDtTm>
      <Acct><Id><IBAN>NL20TEST0000000001</IBAN></Id><Ccy>EUR</Ccy></Acct>
      <Bal>
        <Tp><CdOrPrtry><Cd>OPBD</Cd></CdOrPrtry></Tp>
        <Amt Ccy="EUR">100.00</Amt><CdtDbtInd>DBIT</CdtDbtInd><Dt><Dt>2027-03-10</Dt></Dt>
      </Bal>
      <Bal>
        <Tp><CdOrPrtry><Cd>CLBD</Cd></CdOrPrtry></Tp>
        <Amt Ccy="EUR">1370.50</Amt><CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2027-03-10</Dt></Dt>
      </Bal>
      <Ntry>
        <Amt Ccy="EUR">1200.50</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts>
        <BookgDt><Dt>2027-03-10</Dt></BookgDt><ValDt><Dt>2027-03-09</Dt></ValDt>
        <AcctSvcrRef>B-1</AcctSvcrRef><BkTxCd/>
        <NtryDtls><TxDtls>
          <Refs><EndToEndId>NOTPROVIDED</EndToEndId></Refs>
          <RltdPties>
            <Dbtr><Nm>Alder Énergie</Nm></Dbtr>
            <DbtrAcct><Id><IBAN>NL90TEST0000000002</IBAN></Id></DbtrAcct>
          </RltdPties>
          <RmtInf><Ustrd>Invoice ic 2027-00</Ustrd><Ustrd>0001</Ustrd></RmtInf>
        </TxDtls></NtryDtls>
      </Ntry>
      <Ntry>
        <Amt Ccy="EUR">750.00</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts>
        <BookgDt><Dt>2027-03-10</Dt></BookgDt>
        <AcctSvcrRef>B-2</AcctSvcrRef><BkTxCd/>
        <NtryDtls>
          <TxDtls>
            <AmtDtls><TxAmt><Amt Ccy="EUR">700</Amt></TxAmt></AmtDtls>
            <RmtInf><Strd><CdtrRefInf><Ref>IC2027000002</Ref></CdtrRefInf></Strd></RmtInf>
          </TxDtls>
          <TxDtls>
            <AmtDtls><TxAmt><Amt Ccy="EUR">50</Amt></TxAmt></AmtDtls>
            <RmtInf><Ustrd>Capacity</Ustrd></RmtInf>
          </TxDtls>
        </NtryDtls>
      </Ntry>
      <Ntry>
        <Amt Ccy="EUR">480.00</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts>
        <BookgDt><DtTm>2027-03-10T23:30:00+01:00</DtTm></BookgDt><BkTxCd/>
        <AddtlNtryInf>Credit note IC-2027-000003</AddtlNtryInf>
      </Ntry>
      <Ntry>
        <Amt Ccy="EUR">300.00</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>PDNG</Sts><BkTxCd/>
        <AddtlNtryInf>IC-2027-000002</AddtlNtryInf>
      </Ntry>
    </Stmt>
  </BkToCstmrStmt>
</Document>
