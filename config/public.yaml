# Ten public recordings, 24 MB in all. docs/data.md describes and credits them.
# Add `--config mirror=FOLDER` to take the files from <FOLDER>/<dataset>/ instead.
datasets:
  mouse28:
    task: head_direction
    citation: Peyrache, Lacroix, Petersen and Buzsáki (2015), CRCNS th-1
    populations: [ADn, PoS]
    published:
      layout: peyrache_spikes
      files:
        - url: https://raw.githubusercontent.com/gviejo/Prediction_xgb_head_direction/5c0a9e3c930df0cfe943e9c0674b8f8efe334093/python/data/spikes.Mouse28-140313.mat
          sha256: dad892ba367ae55d84eb73ec7af9b5f93f8b59428af88ec3b209e5f2f80bd95b
        - url: https://raw.githubusercontent.com/gviejo/Prediction_xgb_head_direction/5c0a9e3c930df0cfe943e9c0674b8f8efe334093/python/data/sessions_nosmoothing_25ms/wake/boosted_tree.Mouse28-140313.mat
          sha256: d2121948c6def444df1fc395ef4ceff33cf8f0d4102ab5742ab0498b07cc419f
  mouse12:
    task: head_direction
    citation: Peyrache, Lacroix, Petersen and Buzsáki (2015), CRCNS th-1
    populations: [ADn]
    published:
      layout: peyrache_counts
      files:
        - url: https://raw.githubusercontent.com/PeyracheLab/Class-Decoding/0d621093f5c7a50285de72aa4e470ce28634a472/dataHD.mat
          sha256: 4cadf140878e97587631dd343b6a861329e89e9e9d59a7b6a10f23c1d162e62e
  field_r2192:
    task: open_field
    citation: Tampuu, Matiisen, Ólafsdóttir, Barry and Vicente (2019), PLoS Comput Biol 15, e1006822
    populations: [CA1]
    units: {max_rate: 5}
    published:
      layout: tampuu
      files:
        - url: https://raw.githubusercontent.com/NeuroCSUT/RatGPS/1ce7e52d72f4c042173582224aa8581b947b5238/2D/data/R2192_1x200_at5_step200_bin100-RAW_feat.dat
          sha256: 22d1c39037c3ed232bc0c69fbf9a931025705535de2160133aa8974477defe3b
        - url: https://raw.githubusercontent.com/NeuroCSUT/RatGPS/1ce7e52d72f4c042173582224aa8581b947b5238/2D/data/R2192_1x200_at5_step200_bin100-RAW_pos.dat
          sha256: 3f1f13bb90f4006e4001dbab3d193d1c7a54019a6ba8e77e5c0693651d849d5c
  field_r2336:
    task: open_field
    citation: Tampuu, Matiisen, Ólafsdóttir, Barry and Vicente (2019), PLoS Comput Biol 15, e1006822
    populations: [CA1]
    units: {max_rate: 5}
    published:
      layout: tampuu
      files:
        - url: https://raw.githubusercontent.com/NeuroCSUT/RatGPS/1ce7e52d72f4c042173582224aa8581b947b5238/2D/data/R2336_1x200_at5_step200_bin100-RAW_feat.dat
          sha256: 11ecafe32adb6061874a6458320e47f0fc57fc87ef465ef0cbbcbc75e7c1366d
        - url: https://raw.githubusercontent.com/NeuroCSUT/RatGPS/1ce7e52d72f4c042173582224aa8581b947b5238/2D/data/R2336_1x200_at5_step200_bin100-RAW_pos.dat
          sha256: c5d74968b689553ec9f4fd95816d82945b30b4d370f08dbd402db6450ea5df55
  field_r2217:
    task: open_field
    citation: Tampuu, Matiisen, Ólafsdóttir, Barry and Vicente (2019), PLoS Comput Biol 15, e1006822
    populations: [CA1]
    units: {max_rate: 5}
    published:
      layout: tampuu
      files:
        - url: https://raw.githubusercontent.com/NeuroCSUT/RatGPS/1ce7e52d72f4c042173582224aa8581b947b5238/2D/data/R2217_1x200_at5_step200_bin100-RAW_feat.dat
          sha256: cabca481d47ba3618ab3480c00531e1d8da7e7a6e853fc2a85f3478d41c8317a
        - url: https://raw.githubusercontent.com/NeuroCSUT/RatGPS/1ce7e52d72f4c042173582224aa8581b947b5238/2D/data/R2217_1x200_at5_step200_bin100-RAW_pos.dat
          sha256: b6ef33d1b1b4b18a56c910aba68f6ab72d14403508e7b644fa635a49939314a8
  two_mazes:
    task: linear_track
    citation: Luo, Giri, Diba and Kemere (2024)
    populations: [HPC]
    activity: {bin_size: 0.5}
    replay:  # the file holds running only; this is the authors' split
      min_speed: 0
      train: [[11316.75, 13090.25], [21772.25, 23329.25]]
      test: [[13113.75, 13802.75]]
    published:
      layout: luo
      files:
        - url: https://raw.githubusercontent.com/DellaDaiyiLuo/eP-GPLVM_applied/ce6919a6a9ff4ed7ee7d0ef0b43d9283fdcd5670/two_mazes/maze1_run_v1_3_v2_5_500ms.mat
          sha256: a444bcad03024b417e5f09851838130d2e9367d56e00f6e30020318ad4c1d4f3
        - url: https://raw.githubusercontent.com/DellaDaiyiLuo/eP-GPLVM_applied/ce6919a6a9ff4ed7ee7d0ef0b43d9283fdcd5670/two_mazes/maze2_run_v1_3_v2_5_500ms.mat
          sha256: 0518e60768302e611fa62e976c951ab4cf99a84e7f29b9af0aab30aa3e2f2299
  tmaze_r042:
    task: choice_maze
    citation: van der Meer, Carey and Tanaka (2017); Carey, Tanaka and van der Meer (2019)
    populations: [CA1]
    activity: {epoch: trials}
    published:
      layout: vandermeer
      files:
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/4eb871e5bd2d6f67afb2441c1676c45aef071fbf/Data/R042-2013-08-18/ExpKeys.mat
          sha256: 161605813c4b088b3ce3815903940aad99c31e598a845823a961e2d0c6858bb6
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/4eb871e5bd2d6f67afb2441c1676c45aef071fbf/Data/R042-2013-08-18/Spikes.mat
          sha256: 02fe7d31fb2931a26278335230e2d453772f96310cfc0063c471628b4d4a8e77
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/4eb871e5bd2d6f67afb2441c1676c45aef071fbf/Data/R042-2013-08-18/metadata.mat
          sha256: 7d0481c74c8c89da064be57428a99df24a5f6ea5e572c67d911a9a1413137606
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/4eb871e5bd2d6f67afb2441c1676c45aef071fbf/Data/R042-2013-08-18/pos.mat
          sha256: 4e45d4e8356b4784b35aabf164fa5561937212987229faf40cd318db85d306dd
  wtrack_er1:
    task: choice_maze
    citation: W-track trials shared by the van der Meer lab; their names match the Jadhav lab's DANDI 000978
    populations: [HPC, PFC]
    published:
      layout: wtrack
      files:
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/9574807dc830ab0ab99db0f2f513a1cd58d35e2d/history/PCA_module/ER1allQmat.mat
          sha256: 5c81941f3fb4588cc297f8b10c15ee3f9de5779f17a18c100f8b4080a2572bbb
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/9574807dc830ab0ab99db0f2f513a1cd58d35e2d/history/PCA_module/ER1lefttraj_timepos.mat
          sha256: 49e99baa16864817317fe13bbe58dd8457f7db453bd5b0d530b34954d08820fd
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/9574807dc830ab0ab99db0f2f513a1cd58d35e2d/history/PCA_module/ER1righttraj_timepos.mat
          sha256: f7fe605d1bb2a5a4b5316a128325a3a85c34ccc191b7cc5f52ded40eee1a3937
  wtrack_js15:
    task: choice_maze
    citation: W-track trials shared by the van der Meer lab; their names match the Jadhav lab's DANDI 000978
    populations: [HPC, PFC]
    published:
      layout: wtrack
      files:
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/9574807dc830ab0ab99db0f2f513a1cd58d35e2d/history/PCA_module/JS15allQmat.mat
          sha256: 5fb1e2d05bc3594d85f5d73f27845135d0377ffb9b7b1cd654c9cd484d361da5
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/9574807dc830ab0ab99db0f2f513a1cd58d35e2d/history/PCA_module/JS15lefttraj_timepos.mat
          sha256: e70e655df907b7d9ecac29134879680b75848092301410d2ad6b9d27ee59ac0a
        - url: https://raw.githubusercontent.com/vandermeerlab/hc_hyperalign/9574807dc830ab0ab99db0f2f513a1cd58d35e2d/history/PCA_module/JS15righttraj_timepos.mat
          sha256: daeb9c393495e2732df27e32ee9255f505200209061520e2a5947853f902b77b
  track_ec013:
    task: sweep
    citation: Mizuseki, Buzsáki and colleagues, CRCNS hc-3
    populations: [all]
    units: {max_rate: 5}
    published:
      layout: mizuseki
      files:
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.1
          sha256: cce92dd79a376619647a748ff0266723ae97227a02316aac85067b707b467fa6
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.2
          sha256: 64a558a3da90c09753017be00b241edf62c2606e0be58c3435c676b57ebe522b
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.3
          sha256: 9d16a492ceea774e2193254268e8acb6e2b74d1bbd4c2fca81ca68101e1cf73b
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.4
          sha256: 1565f1286b6b14a129103e7e30348e489b0b2093f670353f4ee352adf0d89f81
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.5
          sha256: 875d12e2680e08e15fd443554a821c8fc738ba35237f1fe1fb9d1f9d8c937326
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.6
          sha256: 4912be00afceed7fdf7d59b0d012a8da615d6c9a2667954f809ada8cd306a11b
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.7
          sha256: f810b978bff928a1b500d5df508ced870c7c99b520323073569b1633350c9d2a
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.clu.8
          sha256: 2b1019bf1fcb9b6b9694c07c1eb6264cecd905016cc8bccac3707964f1a1f112
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.1
          sha256: 9118bc134d7e5a70fbc60fc97b9887ac9b60278d68c94efb12dd937f173becef
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.2
          sha256: 03f75e4841fd0597e17a1e390837e1f48335dcbf80b742d10ebe80fc7700cbc6
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.3
          sha256: 181ed24119711c43d27f4c6b423a9601b84352622af684a91804162449ea6591
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.4
          sha256: 8e02adb3a8d2445806c51074dad505e9ff9334209c10dcd4f50adad4b6c1a416
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.5
          sha256: bcde5ed1d28c1cc4428d4a0e520c48749b3a671a90ecf46dbb9060dc662f91aa
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.6
          sha256: ab9264559e0cfea79ede800a908795d15202c66cde77e0681ab700551ab3c9ec
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.7
          sha256: 54aa43ce7cfbc42bf489bfbd257b189dc17511c21d87c1cd24d9439f56071abf
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.res.8
          sha256: 4950288c55e314766f7db09f4dadfc5bf5c035933eeb6a0ec98afb851ababd5d
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.whl
          sha256: c400eccdbfb0dde15f8e689340d3ab927003e49adf1969553b073df69aaf5afd
        - url: https://raw.githubusercontent.com/kushagrasharma/place-cell-reconstruction/dddf1d119660e6dbe2b5f101bb7f95d4dad1505a/data/ec013.40/ec013.719/ec013.719.xml
          sha256: f9439d55968f120be56a8079065d4aa83b98e7a4282173d5ce9d409fb52bbbd3

groups:
  w_track:
    datasets: [wtrack_er1, wtrack_js15]
  open_fields:
    datasets: [field_r2192, field_r2336, field_r2217]
