# The public files that the retrieve rules fetch. Each has its path in `folder`, its size in bytes
# and its SHA-256. It is stored under the name that stands before them. The path `archive` stands for
# a file of that name in the source's zip archive.
gauges:
  title: Daily flow at six gauges, 1975-2015, from the Norwegian Water Resources and Energy Directorate
  licence: Norwegian Licence for Open Government Data (NLOD) 1.0
  repository: NVE/RunoffTestData
  commit: cd7c92a8fe360b6081f3b3bad6f8d8d517a2027f
  folder: .
  files:
    ardal-1975-1995.txt: [Period_Calib/26.20.txt, 146399, d39bdf1773ff4dfc50c0ce327eef4eaf137489963025c2204c40a10739f8a00e]
    ardal-1995-2015.txt: [Period_Valid/26.20.txt, 146568, 64cd18a715d911d67c0f2cf8baf8c5fd2cffaee6fb165633be8f9712e24bf397]
    borgai-1975-1995.txt: [Period_Calib/15.53.txt, 145502, 2b56ae3312df77b44b121fe3b3902841ee714e10a341678bf8817d46fc8f238a]
    borgai-1995-2015.txt: [Period_Valid/15.53.txt, 145409, 31bea403c109a136896fea4a0e2a0f67ca33d3620fb23f410655f9cf9eaeca89]
    bulken-1975-1995.txt: [Period_Calib/62.5.txt, 153551, 55f4261f6dfa90ea6ef802b1bb7a060e9c90f2b433bb3fab262fa48aed8e77c5]
    bulken-1995-2015.txt: [Period_Valid/62.5.txt, 153449, 726cfd151237fe320350c2b9f7ebc9b879801f4ddf6384e9ccd93e0cbac49cfd]
    jogla-1975-1995.txt: [Period_Calib/26.26.txt, 145709, 7e7ea65714f81a52db5bf0e1056ec2b9e6f4601b8be989bc71ad49d126ded888]
    jogla-1995-2015.txt: [Period_Valid/26.26.txt, 145438, 1143b9b265e6d493d262bfc8513df16c11adc1d6fc3dbabb8c93a8132233ea7c]
    myrkdalsvatn-1975-1995.txt: [Period_Calib/62.10.txt, 148062, 85b428f798f608983b4a6ad4de2e010698351c91ac9dfaa2ce71ec7c1e5997c9]
    myrkdalsvatn-1995-2015.txt: [Period_Valid/62.10.txt, 148051, 580e8162d25b10d55731803332b340dbe5747b96a1fc67187e03f81a5553fc01]
    tannsvatn-1975-1995.txt: [Period_Calib/16.75.txt, 145998, 5ef77842fff48ef9a390cebd527bf98004c3c498157eb8a3331e17077306f110]
    tannsvatn-1995-2015.txt: [Period_Valid/16.75.txt, 145779, 83e3c82f23dd4f2988fc56c3e712b547839ccfac82dc66fceaa35530c3013c0b]
emps:
  title: EMPS example files of three Norwegian areas, from SINTEF Energy Research
  licence: None is stated, so do not pass the files on
  repository: sintefenergy/prodrisk_examples
  commit: 208d768fa4e2a7b72435df579bcc43a22e2e199b
  folder: nve_pyprodrisk/subareas
  files:
    HALLINGDAL.DETD: [HALLINGDAL.DETD, 251535, 2f85dc1f5425cb485ffa755633c8e7b5494ca75b7b18714d466ce74666b7d30a]
    SORLAND.DETD: [SORLAND.DETD, 359358, 55f08f73c6c61403a9b9ef36fe8b468d89c5c2201bf6bdf92157d12858c4c586]
    VESTSYD.DETD: [VESTSYD.DETD, 190376, ce304ea686b2bbcb09687b134b361667599e0a7f63aad41b3d2a839e93ae2e62]
newave_2018:
  title: The NEWAVE deck of January 2018, from PySDDP
  licence: MIT
  repository: AndreMarcato/PySDDP
  commit: 33bb261424ce7844ac48829d1aef7bd25d093726
  folder: PySDDP/pmo
  files:
    ADTERM.DAT: [ADTERM.DAT, 383, 5ab48b5f0f51c55a8635040244f4da1642155228934e89c21f31fe1cc052f5d7]
    AGRINT.DAT: [AGRINT.DAT, 5543, 1537e52dc577d04d4d83c17be02cbb9e0219cf8c54cfae110614d3456729e492]
    ARQUIVOS.DAT: [ARQUIVOS.DAT, 1608, 7a09bee0ec9bba0424125558cd63caa15e169c90f8157be5c6181d03078c6eb4]
    BID.DAT: [BID.DAT, 212, 312931d2a98005e40e1fee9db3c4ccb1d518c8fa5c8c700c626cca62cd3d3185]
    CADTERM.DAT: [CADTERM.DAT, 100002, c921e65cfb1183240ac1f4276221e1b66c9e77ad10e135b2d0988bface2b1822]
    CADUSH.CSV: [CADUSH.CSV, 366897, 1c470e7b8839170d3defc4df9a4be3504fbde880e8cbe062648bf5466b7666c1]
    CASO.DAT: [CASO.DAT, 13, 014aee655d2cd709f9a48abf41529531a13a217a89bd86adcd4fb11093a5d5d9]
    CDEFVAR.DAT: [CDEFVAR.DAT, 196, 5a27a04a445b8f03b5020cc87a940a1e19655cd0a928a191845abb211bc60c20]
    CLAST.DAT: [CLAST.DAT, 30305, fd80073ee7d3fd8e4601078c7da334ea3a307ef46c37c66390c7c498c51b54b2]
    CONFHD.DAT: [CONFHD.DAT, 11810, 9b9b1891c584a6b2ec4cdf8834109e15137fcbd57e1e54a6918d537d6177e9eb]
    CONFT.DAT: [CONFT.DAT, 5361, f3bde944ead01193be119de67ad55818a0635191640ac855adce93522c0266d3]
    CURVA.DAT: [CURVA.DAT, 1, 01ba4719c80b6fe911b091a7c05124b64eeece964e09c058ef8f9805daca546b]
    CVAR.DAT: [CVAR.DAT, 1399, b1849765f85191155c354ffea342315c85a768a3d4b173a2752ca6fd69942e17]
    C_ADIC.DAT: [C_ADIC.DAT, 6202, d35d0a800256632f2657fe0e77b5ce8862ead34594142099a9134e1b4816091f]
    DGER.DAT: [DGER.DAT, 3385, 43353fad858741d48988853b1289b1f73db6bd8c0be1a0f5bd417689b7ec1114]
    DSVAGUA.DAT: [DSVAGUA.DAT, 113461, b470d7d1147992c3c2f83e91df50dc6a928c2a247834cf622d1c9304bc2cde85]
    ELNINO.DAT: [ELNINO.DAT, 2, e16f1596201850fd4a63680b27f603cb64e67176159be3d8ed78a4403fdb1700]
    ENSOAUX.DAT: [ENSOAUX.DAT, 2, e16f1596201850fd4a63680b27f603cb64e67176159be3d8ed78a4403fdb1700]
    EXPH.DAT: [EXPH.DAT, 2100, bb153cbcb9bf593e8a9f1a887e9c3d9bdd5cfb8329340ac43912287bfe714478]
    EXPT.DAT: [EXPT.DAT, 137408, e56109c04e03157120a2f0fa9cde7c00e1f952e652cbf6f62a086402e8ec02b0]
    GHMIN.DAT: [GHMIN.DAT, 1777, d81c361be4cb1dce59263047dc615072df28bc81e836a0c556cae321df354260]
    GTMINPAT.DAT: [GTMINPAT.DAT, 128, 0fbcc6ba558138fa21bbe7d12ce129e2ac0d2bdd5c327d331325ec8182324341]
    HIDR.DAT: [HIDR.DAT, 253440, 13d932a62a6a6d10fbe77d9d1714f1eca66f27d5a0020afaeaa884cdeaab9d76]
    ITAIPU.DAT: [ITAIPU.DAT, 79, c59813e5b678e4a25160e70ef8cdce090d5e039e4e858e7a8e023e54b7b8bf43]
    LOSS.DAT: [LOSS.DAT, 16085, 98ecb34f90f99dd8a6cb6c0c920355964c1b8a18053719d074d23a4c6ee30f35]
    MANUTT.DAT: [MANUTT.DAT, 57611, f4c545e5608e479add817b22b4e4009daa46515b72655cefc03f8c48a3962943]
    MODIF.DAT: [MODIF.DAT, 39685, 232f485b1cf5b262b85594f863cb0491daddc470fbf8487cb515a740cb74cbde]
    PATAMAR.DAT: [PATAMAR.DAT, 24538, f74150fcb438af8d25da91be775113ae21104e8b65da9832f25de36a7c624bcf]
    PENALID.DAT: [PENALID.DAT, 1635, 6d787c7fabc85395b05d7e5261b9a5641499b689fe1dbe9e98ba813866c2521b]
    POSTOS.DAT: [POSTOS.DAT, 6400, 5bd352ea8f54d3adeda488ef6aa34be1b07fe88a6e3dd33f10f2251d6d3401ad]
    RE.DAT: [RE.DAT, 645, 3837b9ece3f0130c0d96507ceb733d24f349c0c5e78f6937c6d429caf8de146e]
    REE.DAT: [REE.DAT, 1521, 2e951af55e3798fa4e12b5ff71bc61cd060f0a981f542a4748a81a57702fdbed]
    SAR.DAT: [SAR.DAT, 1285, ef4a935ef24189dff02500e1615fd141791d1d48fd7afb55d150b9cc4b7f5325]
    SELCOR.DAT: [SELCOR.DAT, 717, cc0b70d5e9c7deeb56a9601178c21487ddafbbf1421401acac364221cf73f32d]
    SHIST.DAT: [SHIST.DAT, 88, 492e52e4cb3c4fe9b19f47e630ab9c712b0f4b7368ddddee3c468d72ac869f89]
    SISTEMA.DAT: [SISTEMA.DAT, 12075, 3abce1d027bdd49e108d5c721edceec7bcb65d6a0e21ff79b262cdeb42adbaf2]
    TERM.DAT: [TERM.DAT, 18488, 7f78b144f376494c6c89a433a28b997ce47cdfc2031f55ed25a0867c5960edde]
    VAZOES.DAT: [VAZOES.DAT, 1351680, 090a182a7fb2df2c827a00d2a61b2653673a61187dc5b935c1982916737ca910]
    VAZPAST.DAT: [VAZPAST.DAT, 29824, 8266ab7ac4a93dc7d8d76b5c34b7b1f4baa37526d1904595400f64fb117c29dc]
newave_2021:
  title: The NEWAVE deck of January 2021, from encadeador-pem, with three files from eolicas-newave-deck
  licence: None was found, so do not pass the files on
  repository: rjmalves/encadeador-pem
  commit: 409175519459f9a885f502fd26a2d76de2ca514a
  folder: tests/_arquivos/casos/2021_01_rv0/newave
  archive: rjmalves/eolicas-newave-deck/8647ffd34184370be5c1f866fec7b20a51d6a371/examples/deck_newave_base.zip
  files:
    adterm.dat: [adterm.dat, 512, 74cb028efe25aac98a2030b20e081d97bcd7a5a8df362998de80319e7a1b92f4]
    agrint.dat: [agrint.dat, 6112, f13ba989dbe838bfadbe432a76fc451b97023302035034abe29da17d24df3df7]
    arquivos.dat: [arquivos.dat, 1656, 64cd613a43ef31415a03735565bacc0aff8415a99add1284aa21305795510185]
    c_adic.dat: [c_adic.dat, 1415, ee2a5b06841c8ac36dbdd20e0631c8f398337833988deaef2769db5d6c6bb24b]
    clast.dat: [clast.dat, 28472, 8479d6d9ae8ad92c6f36a4e49851097aeb76b0b48f9accc420869f64ad0c0bc8]
    confhd.dat: [confhd.dat, 11810, 9fc143ae1588dd522b2cfb68de0d32cfd9a940ff9a093f006a1539e08f1cf985]
    conft.dat: [conft.dat, 4921, e6c88f3486d1e4353dff62b2a42348d3892e060da03a9f979b373e32192cb6ea]
    curva.dat: [archive, 3542, 6e07f9bb0d5b5dba48179b3f40cae182f52a14c6d8c43ae054ac07432b82bed9]
    cvar.dat: [cvar.dat, 1399, 5231ba135d7f450e25a4d1813fa1fa95dfceeb8e21d6570e437575ea85bcb7d0]
    dger.dat: [dger.dat, 4926, 3b5bd1db9e9784f265fb05d80c243cbce024350cd831c6c9b8dd1d0bacc6b68b]
    dsvagua.dat: [dsvagua.dat, 103648, 39816c2809030054b34ac9ecfe78f3e7b4ad96bcc1485fec4bdd164fefe93a0a]
    eafpast.dat: [eafpast.dat, 2069, 572915ebfcfda099ef8fe471eb6a4075467b6e0375ee9a5e18bdf72cfdc97a1e]
    exph.dat: [exph.dat, 177, 8f9b1357b171856b3f86c3b2dfa0898d6b08458aedfb10d6c2de4314e9e4130a]
    expt.dat: [expt.dat, 135027, 9e8fed250af03c9dd75daf1d02d4a2cb1fa7502df9872b8945c32b247173801e]
    ghmin.dat: [ghmin.dat, 2445, 8e3dcf31d10ec7e361956af574af15d6683ce3b09a55a463524ca997a01adc2c]
    hidr.dat: [hidr.dat, 253440, 344f78e1757b22de7af8024b3f712acc71c3ce723c3c551d9e02172a4371fe07]
    manutt.dat: [manutt.dat, 50174, 56928e2e0ea8b152f5639d7531a01607d8feaee500a77784c03466a92323461a]
    modif.dat: [modif.dat, 47924, ad06b4e58d6d3cfbf5e649dc3ed854f42a22f68301f597998cf67593a79db9df]
    patamar.dat: [archive, 41206, 6b0d17edae7a8a592e36cc92ec58e12ce3d5118236db490d174af26f34efc69e]
    penalid.dat: [penalid.dat, 1755, c3173c81970d01aacba9f270e59dcfe43d62a2682f18e58702569dc12b6b97b7]
    pmo.dat: [pmo.dat, 443017, 9015cf4f433f0e62ef0fdd11bddbfe896f91308ead5ea6efebf8f2597aa76832]
    postos.dat: [postos.dat, 6400, 866c1410f1290449ab0d8fa258067a572985410b076aada827fd3b1166f8808e]
    re.dat: [archive, 1231, bcdaeddc3be58c71740e984eaa34c22d9fe6ad0dd81eea21eb9d7c1ce4ced520]
    ree.dat: [ree.dat, 1521, 2e951af55e3798fa4e12b5ff71bc61cd060f0a981f542a4748a81a57702fdbed]
    sistema.dat: [sistema.dat, 18335, c3661b049ea512e585565be40acdf06555df17a78fa2a301188126f25886e96f]
    term.dat: [term.dat, 16970, bca6827bc79e9be2d621a9586f8d033cc0cfbe79e4adc4f1c528330889d68e18]
    vazoes.dat: [vazoes.dat, 1397760, 4fe38c0f1c9cc037633acc29e5ed1d097375772720053cec6a5c7e16555bc0ac]
    vazpast.dat: [vazpast.dat, 30475, a40671dd3e2da2ba084d1f49374983a6c73a2d5fbcae85df749b3ecf68af586c]
newave_2023:
  title: The NEWAVE deck of October 2023, with some of NEWAVE's output, from sintetizador-newave
  licence: MIT
  repository: rjmalves/sintetizador-newave
  commit: 92a738c98bd16ae5c5f1382840e4ab893dd696d4
  folder: tests/mocks/arquivos
  files:
    adterm.dat: [adterm.dat, 512, cb56138583f00fe5fd5a726f82050eeda60d8f945f04290e2c935aa7fc635ca4]
    agrint.dat: [agrint.dat, 3074, a1a55539addacc8593ca8c17784f4d02f29bad8abbf40733e70f4d3ec1a3c7e8]
    arquivos.dat: [arquivos.dat, 3124, 9f2a20b2cf3a86e6be093da8ac0a8add6dd4aeb1056a7a60e86d7e11a1b6606b]
    c_adic.dat: [c_adic.dat, 4677, 38b8873e3f739690cb3ea65e9cc5806f49df1c778f7337860b6488c0f084fe89]
    clast.dat: [clast.dat, 11664, de1b733c79d2c164eb604cfb651bf2106c4366d33b22fd189a7e3386906081ed]
    cmarg001-med.out: [cmarg001-med.out, 10663, 928e5acf53bad0f007b140cde4d7f9a7ef4a6124938657aaf9612c40e7d98048]
    confhd.dat: [confhd.dat, 12026, 5de548af07bdf2abb23e7b25a985d92b8980eb70c11d84962c676e8db7c8e08a]
    conft.dat: [conft.dat, 5121, 79d57898cd323774805a7119637a95e3cfafdbd6995554672bf49845bd80ab80]
    curva.dat: [curva.dat, 3622, a32e89fb547260c60625b3ed6e30733535d1a36001624e27b375bfeb0113e3c2]
    cvar.dat: [cvar.dat, 1400, e015f13f6abea9d2ba4cfa96853412b036ae16078d8a77dcf9d13f696d1cec3a]
    dger.dat: [dger.dat, 6759, 1f7521fceefb1563884170c77af63b7c88f48558889fef057c13ece1b0500b50]
    dsvagua.dat: [dsvagua.dat, 110540, f7921dd552e02b41699dd1d5b9b6542f27db717cb4a4e0e801d332c336f72a84]
    earmfsin.out: [earmfsin.out, 8678, 1fc67eb03b92f7119612f174a2c682e44cbcb93cac598f8e153ceeeda7eb7374]
    exph.dat: [exph.dat, 380, 5f21934995de3953ce5ebd73bdbe9a96b062ea8afd2628e7a23b94d4549c373a]
    expt.dat: [expt.dat, 30668, b9cdc1d6055927ba07c8ae78482f043feb247ab6cf3192ce885ce6788d26aa67]
    ghmin.dat: [ghmin.dat, 1445, d7b455ae15e807261b811ef563a3e8fded9a74d15484f965070f7de6b914b961]
    hidr.dat: [hidr.dat, 253440, ed54d13ce122761f386e13d40526011ae4d6f0f38ad12de8cbf807bd6121fa89]
    manutt.dat: [manutt.dat, 1763, e3448ddc482771518b5e23cda0f2d106ab6fca532ac3e2620d87ebef57db3308]
    modif.dat: [modif.dat, 68924, aa00d671f30704092c77b5cbf83939aa47250f1c1092913b0619b5938d405ea2]
    patamar.dat: [patamar.dat, 68986, 947a0d2739ab432a9dee30ce13766361d63ae7f852de524014d529894fe2ac90]
    penalid.dat: [penalid.dat, 3980, b8bcdf9fa5cf0f644dc201890a1d7efd0a401f41528390d426991e77a74f6983]
    pmo.dat: [pmo.dat, 2605010, 06a49a45b416ec978736cf7980bb2f6baf99e308b4d3b433c44a941a5d896e7f]
    re.dat: [re.dat, 662, c3433f9b2507687881f056fc502f288a774a7cdd99e40d015236e904b37280be]
    ree.dat: [ree.dat, 467, 7f58d1251f9553f802b0446b3aa1aacfd4010b4cf7bcfd461e07ef4b880c015b]
    sistema.dat: [sistema.dat, 27015, 91f10fa98462b9168ff9a1ca79515b5eeba4420fba48e1911601792c355de73d]
    term.dat: [term.dat, 17407, 742d4e355292d7e549eec1a6190c2179f88ba50fa42288802131dac2ce4c12c5]
    vazoes.dat: [vazoes.dat, 1428480, 8d05da4ae6ca16aac572e77ba3c68085479b4c05b6a82dd0aaf6ca48a1505650]
    vazpast.dat: [vazpast.dat, 30753, 9c14d19634b2d5f74d209dbf2f808df29682ddfc90d9f54171f4410e914042b5]
